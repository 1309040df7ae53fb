"""The `equipoise` command."""

import gc
import io
import os
import sys


def main() -> None:
    # Before NumPy loads: the matrices are small, and BLAS threads would only fight the server's workers.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(10_000)  # at the default, collecting slows the start
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the minus sign or a label's letters

    import typer

    from analysis.support.problems import UserError
    from app.commands.cuts import cuts
    from app.commands.export import refit, report, simulations
    from app.commands.qualify import qualify
    from app.commands.run import check_blinding, run
    from app.commands.serve import demo, serve, warm, worker
    from app.commands.start import check, init, schema
    from app.commands.users import audit, users

    cli = typer.Typer(
        help="Runs a clinical trial's statistical and health-economic analysis plan.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,  # they print local variables, which can hold the allocation
    )
    of_a_trial = (init, check, serve, run, report, refit, simulations, check_blinding)
    for command in (demo, *of_a_trial, schema, qualify, warm, worker, audit):
        cli.command()(command)
    cli.add_typer(users, name="users")
    cli.add_typer(cuts, name="cuts")
    try:
        cli()
    except UserError as error:
        print(error, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        sys.exit(2)
