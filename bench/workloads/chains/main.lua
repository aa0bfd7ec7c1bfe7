local function map(items, f)
    local result = {}
    for i, item in ipairs(items) do result[i] = f(item) end
    return result
end
local function filter(items, f)
    local result = {}
    for _, item in ipairs(items) do if f(item) then result[#result + 1] = item end end
    return result
end
local numbers = {}
for i = 1, tonumber(arg[1]) do numbers[i] = i - 1 end
numbers = map(numbers, function(x) return x * 3 end)
numbers = filter(numbers, function(x) return x % 2 == 0 end)
local total = 0
for _, x in ipairs(map(numbers, function(x) return x + 1 end)) do total = total + x end
print(total)
