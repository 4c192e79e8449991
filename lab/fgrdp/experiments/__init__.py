"""The studies of `fgrdp experiment`.

`studies` says what to measure, as cells, and `cells` measures one. `local` or `cluster` spreads
the cells over workers, `store` keeps the finished ones, and `tables` and `plots` report them.
"""
