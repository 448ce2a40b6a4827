"""The results that a model keeps for itself: lists, records and counters.

They are read between events, and never written to. A *survey* looks through the model's variables
now and then, and a *checkpoint* every so many events notes how far each has come.
"""
