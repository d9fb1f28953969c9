"""A slow, literal model of the specification, which shares no code or design with the product.

It takes correct programs only, and only the forms that random_programs.py makes. A comment that starts
"Reading:" marks a place where the specification allows more than one, and says which the product takes.
"""
