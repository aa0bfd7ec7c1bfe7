import sys
class Point:
    __slots__ = ("x", "y")
    def __init__(self, x, y): self.x, self.y = x, y
def add(a, b): return Point(a.x + b.x, a.y + b.y)
position, step = Point(0, 0), Point(1, 2)
for i in range(int(sys.argv[1])):
    position = add(position, step)
    step.x = i % 3
print(position.x, position.y)
