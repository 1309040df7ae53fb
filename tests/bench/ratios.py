HEADING = "| job | Equipoise | {peer} | times as fast | aim |\n|---|---:|---:|---:|---:|"


def ratio_row(name, ours, theirs, aim):
    missed = ", missed" if theirs / ours < aim else ""
    print(f"| {name} | {ours:.3g} s | {theirs:,.4g} s | {theirs / ours:,.1f} | {aim}{missed} |", flush=True)
