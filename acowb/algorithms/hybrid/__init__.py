"""Ant colonies married to other methods, and those methods on their own: for a box with constraints."""

from .aco_ci import ACOCI
from .aco_ffa import ACOFFA
from .cohort import Cohort
from .firefly import Firefly
