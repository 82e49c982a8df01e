"""Published studies by name, from their authors' raw files.

studies.yaml   each study's credit, address and size, and the mapping with which the table reader reads it
files.csv      each raw file's path, size and checksum, in the order in which they are read
records        those two as objects
reshaping      Python for the raw files that no mapping can describe
conversion     raw files to the plain layout
storage        finding a converted file, or making it once
dataset        `dataset=NAME`
collection     several of them, for `dataset=studies`
"""
