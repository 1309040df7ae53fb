"""Chained equations with predictive mean matching, one data set and one regression at a time, for reading.

It takes the same random numbers in the same order as the compiled kernel, and so must choose the very same donors.
"""

import numpy as np


def in_steps(predictions):
    return np.trunc(np.clip(predictions * 2**20, -(2**29), 2**29))


def match(predicted, wanted, rng):
    """For each value wanted, the position of one of the five nearest predictions, or of any that equals that one."""
    order = np.argsort(in_steps(predicted), kind="stable")
    ranked, chosen, below = in_steps(predicted)[order], [], None
    for value in in_steps(wanted):
        nearest = np.sort(np.argsort(np.abs(ranked - value), kind="stable")[:5])
        place = nearest[int(rng.random() * len(nearest))]
        equal = np.flatnonzero(ranked == ranked[place])
        if len(equal) > 10:  # a large pool has Dirichlet weights
            below = np.append(0, rng.standard_exponential(len(ranked)).cumsum()) if below is None else below
            low, high = below[equal[0]], below[equal[-1] + 1]
            place = np.searchsorted(below, low + rng.random() * (high - low)) - 1
        elif not set(equal) <= set(nearest):
            place = equal[int(rng.random() * len(equal))]
        chosen.append(order[place])
    return np.array(chosen, dtype=int)


def least_squares(x, y):
    """The terms that add something to those before them, their coefficients, and the residual sum of squares."""
    kept = []
    for term in range(x.shape[1]):
        rest = x[:, term] - x[:, kept] @ np.linalg.lstsq(x[:, kept], x[:, term])[0]
        kept += [term] * bool(rest @ rest / len(y) > max(1e-5 * x[:, term].var(), 1e-10))
    beta = np.linalg.lstsq(x[:, kept], y)[0]
    return kept, beta, np.sum((y - x[:, kept] @ beta) ** 2)


def draw(x, y, rng):
    """β̂, and β* ~ N(β̂, σ*² (X'X)⁻¹) with σ*² = SS / χ²(n − rank); and σ*."""
    (kept, beta, squares), noise = least_squares(x, y), rng.standard_normal(x.shape[1])
    sd = np.sqrt(squares / rng.chisquare(max(len(y) - len(kept), 1)))
    root, (fitted, drawn) = np.linalg.cholesky(x[:, kept].T @ x[:, kept]), np.zeros((2, x.shape[1]))
    fitted[kept], drawn[kept] = beta, beta + sd * np.linalg.solve(root.T, noise[kept])
    return fitted, drawn, sd


def draw_with_clusters(x, y, member, rng):
    """`member` is row × cluster. The coefficients and the clusters' intercepts, each fitted and drawn."""
    sizes = member.sum(axis=0)

    def less_cluster_means(values, share):
        return values - member @ ((member.T @ values).T * share / np.maximum(sizes, 1)).T

    kept, _, total = least_squares(x, y)
    kept_within, _, within = least_squares(less_cluster_means(x, 1), less_cluster_means(y, 1))
    df_within = len(y) - np.count_nonzero(sizes) - len(kept_within)
    df_between = np.count_nonzero(sizes) + len(kept_within) - len(kept)
    effective_rows = len(y) - np.trace(member.T @ x[:, kept] @ np.linalg.pinv(x[:, kept]) @ member)
    square_within = within / rng.chisquare(max(df_within, 1))
    square_between = max(total - within, 0) / rng.chisquare(max(df_between, 1))
    between = max(square_between - square_within, 0) * df_between / max(effective_rows, 1e-6)
    ratio = min(between / max(square_within, 1e-12), 1e3) if min(df_within, df_between) >= 1 else 0
    # Generalised least squares is least squares once this share of each cluster's mean is taken away.
    share, weights = 1 - 1 / np.sqrt(1 + sizes * ratio), ratio / (1 + sizes * ratio)
    fitted, drawn, sd = draw(less_cluster_means(x, share), less_cluster_means(y, share), rng)
    noise = sd * np.sqrt(weights) * rng.standard_normal(len(sizes))
    return fitted, drawn, weights * (member.T @ (y - x @ fitted)), weights * (member.T @ (y - x @ drawn)) + noise


def plain_donors(chain, at, members, cluster, rng):
    """Variable × row, for the set `at` of a `Chain`."""
    table = np.nan_to_num(chain.values[at])
    sources, responses = np.tile(np.arange(len(table)), (len(chain.own), 1)), [own[-1] for own in chain.own]
    for step in chain.first_pass + chain.later_passes * chain.repeats:
        for done, response in enumerate(step.responses):
            variable = responses.index(response)
            lacks = chain.lacks[variable][at]
            has, takes = members[at] & ~lacks, lacks if step.takers is None else lacks & step.takers[at]
            if not (has.any() and takes.any()):
                continue
            x, y = table[:, step.predictors + step.responses[:done]], table[:, response]
            if cluster is None:
                fitted, drawn, _ = draw(x[has], y[has], rng)
                predicted, wanted = x[has] @ fitted, x[takes] @ drawn
            else:
                member = np.eye(cluster.max() + 1)[cluster[at]]
                fitted, drawn, own_fitted, own_drawn = draw_with_clusters(x[has], y[has], member[has], rng)
                predicted, wanted = (x @ fitted + member @ own_fitted)[has], (x @ drawn + member @ own_drawn)[takes]
            sources[variable, takes] = donors = np.flatnonzero(has)[match(predicted, wanted, rng)]
            table[np.ix_(takes, chain.own[variable])] = table[np.ix_(donors, chain.own[variable])]
    return sources
