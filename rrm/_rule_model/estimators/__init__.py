"""The ways of fitting a rule model. To add one, write a file here and list its class in `catalogue.py`."""
