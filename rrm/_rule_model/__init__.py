"""The Random Rule Model: a frozen record for each stage, and the two public classes in `model.py`.

Specification → Design → Inputs → Estimate → Fitted
"""
