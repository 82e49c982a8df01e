"""The neural benchmarks' training as compiled loops, each made by its module's `prepare`.

The torch modules define the models, give the starting values and predict. The tests hold every loop equal to
its module under autograd and Adam.
"""
