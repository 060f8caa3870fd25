from .cities import read_cities
from .salesman import tsp
from .tsplib import read_tour, read_tsplib, write_tour
