---@meta
-- For editors: what a file in tests/ may use.

---@class TestHandle
---@field set fun(values: table<string, boolean|number>) Inputs, which are good from now on, and writable memory.
---@field get fun(tag: string): any An output's value is the one that would go to its device.
---@field expect fun(values: table<string, boolean|number>, tolerance?: number)
---@field run fun(duration: Duration)
---@field scan fun(count?: integer)
---@field restart fun(down_for?: Duration) As a power cut.
---@field offline fun(tag: string)
---@field online fun(tag: string)
---@field force fun(tag: string, value: boolean|number)
---@field release fun(tag: string)
---@field alarm fun(name: string): "normal"|"unacked"|"acked"|"returned"|"shelved"
---@field ack fun(name: string)
---@field shelve fun(name: string, duration: Duration)
---@field time fun(): number Seconds since the test began.
---@field clock fun(time: string, zone?: string) Sets the wall clock: "2025-03-30T00:59:00Z", "Europe/Berlin".

---@param name string
---@param body fun(t: TestHandle)
function test(name, body) end
