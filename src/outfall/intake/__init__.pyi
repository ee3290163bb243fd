from .reader import read as read
from .reader import split_plants as split_plants
from .readings import Readings as Readings
from .readings import Series as Series
from .register import Register as Register
from .register import read_register as read_register
from .source import ColumnSpec as ColumnSpec
from .source import Source as Source
