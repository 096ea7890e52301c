"""A slice of the sweep. `python -m sweep.slice` picks its seeds."""

from sweep.draws import drawn
from sweep.judging import judged

from dcfunm.plan.methods import METHODS

SEEDS = """
30000 30003 30004 30005 30006 30007 30008 30011 30012 30013 30018 30021 30023 30024 30026 30027
30038 30041 30042 30046 30050 30052 30056 30064 30068 30075 30077 30078 30081 30091 30098 30100
30103 30108 30109 30111 30113 30116 30118 30119 30120 30123 30124 30126 30128 30129 30131 30132
30136 30141 30143 30146 30147 30148 30158 30161 30163 30164 30165 30167 30168 30169 30173 30176
30177 30178 30179 30187 30188 30198 30209 30210 30215 30217 30220 30223 30234 30237 30252 30343
30380 30392 30394 30404 30419 30480 30496 30534 30660 30700 30788 30796 30837 31066 31135 31158
31166 31521 31536 31869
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
