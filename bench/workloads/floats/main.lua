local rows = tonumber(arg[1])
local inside = 0
for row = 0, rows - 1 do
    for column = 0, 199 do
        local cr, ci = column / 100 - 1.5, 2.0 * row / rows - 1.0
        local zr, zi, turns = 0.0, 0.0, 0
        while turns < 50 and zr * zr + zi * zi <= 4.0 do
            zr, zi = zr * zr - zi * zi + cr, 2.0 * zr * zi + ci
            turns = turns + 1
        end
        if turns == 50 then inside = inside + 1 end
    end
end
print(inside)
