local count = 990
return function() count = math.min(count + 0.25, 1000) dev.d.count1 = math.floor(count) end
