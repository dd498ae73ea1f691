"""Families of one parameter p, as the kernel's attempts take them."""

import math

import numpy as np

import topent
from topent._kernel import FormulaFollower, find_branches, in_doubles
from topent._maps.definitions import read_template


def prepared(definition, on, low, high):
    """A quick follower and the maps, for boxes of one parameter p."""
    template = read_template([definition], on, {}, ["p"])
    box = {"p": in_doubles(np.array(low, float), np.array(high, float))}
    (maps,) = find_branches(template.tree, template.ends, box, checks_escapes=False).maps
    return FormulaFollower(template.tree, box, is_quick=True), maps


def root(definition, on, p):
    f = topent.IntervalMap(definition, on, params={"p": p}, allow_escape=True)
    return math.exp(-topent.entropy(f).value)
