"""The benchmark suites. Importing a module enters its problems in the catalogue."""

from . import mixed, quadratics, soco
