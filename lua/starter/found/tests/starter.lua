-- `takt test` runs this on a virtual clock, with no hardware. t.set { name = value } moves an input.
test("the logic runs", function(t)
  t.run "2s"
  assert(t.get "uptime" > 1.9, "uptime should follow the clock")
end)
