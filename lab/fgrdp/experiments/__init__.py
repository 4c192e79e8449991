"""The studies of `fgrdp experiment`.

`studies` says what to measure, as cells, and `cells` measures one into an `outcomes` model. `local`
or `cluster` spreads the cells over workers, `store` keeps the finished ones, and `tables`, `plots`
and `degree_plot` report them.
"""
