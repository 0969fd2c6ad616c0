"""A board, a front end and a patient made of software, on which the firmware runs unchanged."""

# The Pico's DMA, or a timer whose ticks burst or are dropped after a flash write.
SAMPLING = ("dma", "timer-burst", "timer-drop")
