"""The Modelica language: from source text to scalar variables and equations.

Numbers in brackets, such as (5.3), are sections of the Modelica Language Specification 3.6.
"""
