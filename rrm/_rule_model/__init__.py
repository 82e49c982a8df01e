"""The Random Rule Model: a frozen record for each stage, and the public faces on them.

Specification → Design → Inputs → Estimate → Fitted
"""
