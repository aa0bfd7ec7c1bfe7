local size = 60
local a, b = {}, {}
for i = 1, size do
    a[i], b[i] = {}, {}
    for j = 1, size do a[i][j] = i + j - 2; b[i][j] = i - j end
end
local trace = 0
for _ = 1, tonumber(arg[1]) do
    local product = {}
    for i = 1, size do
        local row = {}
        for j = 1, size do
            local sum = 0
            for k = 1, size do sum = sum + a[i][k] * b[k][j] end
            row[j] = sum
        end
        product[i] = row
    end
    trace = trace + product[8][10]
end
print(trace)
