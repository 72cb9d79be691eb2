"""The parts of the screens. Each draws its own area of a picture, and answers its own clicks."""
