"""Tables in which *respondents* name their friends.

A *wide* survey has a row for each respondent, and a column for each of her *nominations*, padded
with a code for nobody. An adjacency list is one with no header. A *roster* has a row for every
pair, and a column that says which are ties.
"""
