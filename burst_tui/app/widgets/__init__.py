"""The parts of the screens. Each draws a picture and hands it to a canvas."""
