"""The benchmark suites. Importing a module enters its problems in the catalogue."""

from . import cec2005, classic, mixed, properties, quadratics, soco
