"""The default solver: one colony for every kind of variable, with local searches."""

from .aco_ls import ACOLS
