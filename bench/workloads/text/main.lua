local parts = {}
for i = 0, tonumber(arg[1]) - 1 do parts[#parts + 1] = "item " .. i .. "," end
local text = table.concat(parts)
local commas = 0
for i = 1, #text do if text:sub(i, i) == "," then commas = commas + 1 end end
print(#text .. " " .. commas)
