"""The 29 constrained design problems. Importing a module enters its problems in the catalogue."""

from . import welded_beam, pressure_vessel, coil_spring, thermal_insulation, cantilever, i_beam, constrained, motor
