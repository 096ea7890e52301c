"""Why an HSS rank differs from the published one."""

from collections.abc import Iterator, Sequence

from benchmarks.findings.variants import print_table, problem_named, variant
from dcfunm import HSSMatrix
from dcfunm.hss.compression import norm_lower_bound, truncate
from dcfunm.hss.matrix import unwrap
from dcfunm.hss.tree import Node
from dcfunm_paper.comparison.evidence import published
from dcfunm_paper.measuring.accuracy import estimated_error
from dcfunm_paper.measuring.ranks import stored_rank

_LARGEST = 32768
_SEEDS = range(10)


def main() -> None:
    """Print the tables."""
    headings = ["n", "Published", "Ours", "Without shortcuts", "Twice the threshold", "Own bases"]
    headings += ["Own bases and twice the threshold"]
    for table in ("table1", "table2", "table4"):
        print_table(f"{table}: D&C's HSS rank (and error)", headings, _other_forms(table))
    print_table("table2: other draws", ["n", "Published", "Ranks"], _other_draws())


def _other_forms(table: str) -> Iterator[Sequence[object]]:
    """We truncate at tol times a lower bound on ‖F‖₂, and rows and columns may share a basis."""
    for size, theirs in _published_ranks(table):
        name = f"{table}/{size}/dac"
        problem = problem_named(name)
        F = variant(name, problem)().value
        shared = unwrap(F)[0]
        own = _with_own_bases(shared)
        threshold = F.tol * norm_lower_bound(shared)
        forms = [F, variant(name, problem, shortcuts=False)().value]
        for tree, factor in ((shared, 2), (own, 1), (own, 2)):
            forms.append(HSSMatrix(truncate(tree, factor * threshold), F.tol))
        entries = [f"{stored_rank(G)} ({estimated_error(G, problem):.1e})" for G in forms]
        yield size, theirs, *entries


def _other_draws() -> Iterator[Sequence[object]]:
    for size, theirs in _published_ranks("table2")[:5]:
        name = f"table2/{size}/dac"
        results = (variant(name, problem_named(name, seed))().value for seed in _SEEDS)
        yield size, theirs, sorted(map(stored_rank, results))


def _published_ranks(table: str) -> list[tuple[int, int]]:
    rows = published(table)[["size", "rank_f"]].astype(int).to_numpy().tolist()
    return [(size, rank) for size, rank in rows if size <= _LARGEST]


def _with_own_bases(node: Node) -> Node:
    """The same matrix, whose rows and columns each have a basis of the matrix's own type."""
    U, V = node.U.astype(node.dtype), node.V.astype(node.dtype)
    return Node(node.D, U, V, map(_with_own_bases, node.children))
