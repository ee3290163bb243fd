"""From what a plant measures to what the simulator needs: gaps filled, COD and nitrogen split, cycles added."""
