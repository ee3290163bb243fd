"""Reading the tables that users bring. `reader` takes three steps:

- from a file to cells: `formats`, `delimited`, `grid`;
- from cells to a table in time: `layout`, `timeline`, `signals`, with `numbers`, `dates` and `strays`;
- from columns to quantities: `headers`, `choose`, `extract`, with `vocabulary`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
