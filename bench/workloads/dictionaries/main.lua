local n = tonumber(arg[1])
local by_number, by_name = {}, {}
for i = 0, n - 1 do
    local key = i * 7919 % 50021
    by_number[key] = (by_number[key] or 0) + 1
    local name = "key" .. key % 5003
    by_name[name] = (by_name[name] or 0) + i
end
local found, total = 0, 0
for i = 0, n - 1 do if by_number[i * 3] then found = found + 1 end end
for _, value in pairs(by_name) do total = total + value end
print(found .. " " .. total)
