"""The biologies that a plant's `model` can name."""

from outfall.biology.asm1 import ASM1
from outfall.biology.asm2d import ASM2D
from outfall.biology.asmg1 import ASMG1

BIOLOGIES = {biology.name: biology for biology in (ASM1, ASMG1, ASM2D)}
