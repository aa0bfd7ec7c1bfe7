local function point(x, y) return {x = x, y = y} end
local function add(a, b) return point(a.x + b.x, a.y + b.y) end
local position, step = point(0, 0), point(1, 2)
for i = 0, tonumber(arg[1]) - 1 do
    position = add(position, step)
    step.x = i % 3
end
print(position.x .. " " .. position.y)
