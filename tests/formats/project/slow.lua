return function() M.noise = M.noise + M.total * math.random() + scan.dt end
