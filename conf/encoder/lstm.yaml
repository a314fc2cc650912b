kind: lstm
size: 160  # in each direction
layers: 2
