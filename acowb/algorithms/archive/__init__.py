"""Colonies whose memory is an archive of points: for real and mixed variables."""

from .acor import ACOMV, ACOR, SepACOR
from .iacor import IACOR
from .libraries import IACORBobyqa, IACORPowell
from .mtsls1 import IACORMtsls1
