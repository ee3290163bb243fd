"""Reading the tables that users bring. `reader` takes these steps, and `sheet` holds those of one table:

- from a file to cells: `opened`, `formats`, `extent`, `delimited`, `grid`;
- from cells to a table: `layout`, `table`, `shape`, `signals`, with `numbers`;
- its times: `timeline`, with `dates`, `yearless`, `zones`, `months` and `strays`;
- from columns to quantities: `labels`, `headers`, `choose`, `streams`, with `vocabulary`; or `reports`;
- their values: `extract`, `repeats`, `combine`, `sensors`.

A table with one plant a row is read by `register`, and recognised by `fleets`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
