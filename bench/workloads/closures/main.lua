local function counter(step)
    local count = 0
    return function() count = count + step; return count end
end
local total = 0
for i = 0, tonumber(arg[1]) - 1 do
    local next = counter(i % 5)
    for _ = 1, 10 do total = total + next() end
end
print(total)
