"""A slice of the sweep. `python -m sweep.slice` picks its seeds."""

from sweep.draws import drawn
from sweep.judging import judged

from dcfunm.plan.methods import METHODS

SEEDS = """
30003 30006 30007 30008 30011 30012 30013 30018 30020 30026 30027 30035 30036 30041 30045 30046
30050 30051 30052 30056 30064 30073 30075 30079 30080 30083 30084 30091 30095 30100 30102 30103
30108 30109 30111 30114 30116 30118 30119 30120 30122 30124 30126 30131 30132 30133 30136 30143
30146 30147 30149 30150 30151 30157 30158 30161 30163 30165 30167 30168 30172 30173 30175 30176
30177 30186 30187 30188 30193 30194 30200 30202 30209 30217 30218 30220 30223 30224 30233 30234
30271 30346 30386 30426 30442 30472 30480 30510 30534 30537 30552 30659 30666 30747 30756 30764
30796 30802 30807 30870 30908 31544
"""


def test_every_method_is_right_on_real_and_on_complex_input():
    reached, failures = set(), []
    for seed in map(int, SEEDS.split()):
        draw = drawn(seed)
        verdict = judged(draw.case)
        reached.update(verdict.reached)
        if verdict.outcome != "right":
            failures.append((seed, ", ".join(draw.words), verdict))
    assert not failures
    names = {type(method).__name__ for method in METHODS}
    expected = {(name, kind) for name in names for kind in ("real", "complex")}
    assert reached == expected - {("Walks", "complex")}  # it takes only real graphs
