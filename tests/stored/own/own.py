import os

import helper


def walker(me, step=1):
    arm = int(me.rng.integers(me.arms))
    while True:
        if (yield arm).shared:
            arm = (arm + step + helper.EXTRA + int(os.environ.get("MMAB_TEST_STEP", 0))) % me.arms
