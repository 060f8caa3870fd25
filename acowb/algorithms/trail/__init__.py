from . import mmas_ls, variants
