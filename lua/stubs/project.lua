---@meta
-- For editors: what project.lua may declare.

---@alias Duration string With a unit: "500us", "10ms", "1.5s", "1h30m", "2d".

---@class ProjectKeys
---@field listen? string Where the page is served; "127.0.0.1:8080".
---@field description? string
---@field retain_interval? Duration How often retained state is saved; "1s".
---@field on_fault? "halt"|"restart"
---@field public_read? boolean Reading needs no token, even from another machine.
---@field hosts? string[] Further names that the page may be reached by.
---@field tls? { cert: string, key: string }

---@param name string
---@return fun(keys: ProjectKeys)
function project(name) end

---@class BusKeys
---@field driver "modbus-rtu"|"modbus-tcp"|"modbus-rtu-over-tcp"
---@field port? string|integer The serial device; or the TCP port, 502.
---@field baud? integer
---@field parity? "none"|"even"|"odd"
---@field stop_bits? 1|2
---@field rs485? boolean Use the kernel's RS-485 mode.
---@field host? string
---@field connect_delay? Duration A wait before the first request.
---@field timeout? Duration To the reply's first byte; "300ms".
---@field retries? integer 2.
---@field silence? Duration An extra pause between frames.
---@field description? string

---@param name string
---@return fun(keys: BusKeys)
function bus(name) end

---@class DeviceKeys
---@field bus string
---@field profile "s5302"|"s3301"|"s3103"|"bc5408"|"ut5510a"|string
---@field address? integer
---@field poll? Duration "0ms" is as fast as the bus allows.
---@field timeout? Duration
---@field settings? table<string, any>
---@field description? string

---@param name string
---@return fun(keys: DeviceKeys)
function device(name) end

---@class TagKeys
---@field unit? string
---@field description? string
---@field history? boolean|{ deadband: number }

---@alias Scale { raw: number[], eng: number[] } The point's range, and the tag's.

---@class InputKeys: TagKeys
---@field from string "device.point"
---@field scale? Scale
---@field invert? boolean
---@field poll? Duration
---@field fallback? boolean|number The value while its quality is bad.

---@param name string
---@return fun(keys: InputKeys)
function input(name) end

---@class OutputKeys: TagKeys
---@field to string "device.point"
---@field safe? boolean|number|"hold" false, or 0.
---@field needs? string[] Inputs whose bad quality sends it to `safe`.
---@field scale? Scale
---@field invert? boolean
---@field min? number
---@field max? number
---@field task? string The task that writes it; the first.

---@param name string
---@return fun(keys: OutputKeys)
function output(name) end

---@class MemoryKeys: TagKeys
---@field type "bool"|"int"|"real"
---@field init? boolean|number
---@field retain? boolean Keep it through a restart.
---@field writable? boolean Operators may set it.
---@field min? number
---@field max? number
---@field task? string The task that writes it; the first.

---@param name string
---@return fun(keys: MemoryKeys)
function memory(name) end

---@class TaskKeys
---@field period Duration From "250us".
---@field program string
---@field watchdog? Duration The larger of 10 periods and 250 ms.
---@field priority? integer Real-time, 1 to 89.
---@field cpu? integer
---@field heap? string "4MB".

---@param name string
---@return fun(keys: TaskKeys)
function task(name) end

---@alias Table "coil"|"discrete"|"holding"|"input"

---@class Placement
---@field table? Table
---@field address integer From 0, as on the wire.
---@field type? "u16"|"i16"|"u32"|"i32"|"u64"|"i64"|"f32"|"f64"|"bcd16"|"bcd32"|"bool"
---@field order? "ABCD"|"CDAB"|"BADC"|"DCBA"
---@field bit? integer
---@field invert? boolean
---@field factor? number
---@field description? string

---@class PointKeys: Placement
---@field unit? string
---@field writable? boolean
---@field readable? boolean
---@field invalid? number[] Codes that mean "no value".
---@field valid? number[] The least and the greatest.
---@field max_rate? number It is a counter, of at most this many pulses a second.
---@field settings? table<string, any>
---@field mode? string
---@field modes? table<string, table>
---@field simulated? boolean|number

---@class ProfileKeys
---@field points table<string, PointKeys>
---@field settings? table<string, table>
---@field identity? table<string, table>
---@field description? string
---@field functions? integer[]
---@field max_registers? integer
---@field max_bits? integer
---@field max_gap? integer
---@field blocks? { table: Table, address: integer, count: integer }[]
---@field min_interval? Duration
---@field poll? Duration
---@field reply_delay? Duration
---@field factory? { address?: integer, baud?: integer, parity?: string }

---@param name string
---@return fun(keys: ProfileKeys)
function profile(name) end

---@class ServerPointKeys: Placement
---@field tag? string
---@field good? string
---@field status? string
---@field writable? boolean

---@class ServerKeys
---@field points ServerPointKeys[]
---@field listen? string
---@field allow? string[] The clients' addresses.
---@field max_clients? integer
---@field idle_timeout? Duration
---@field description? string

---@param name string
---@return fun(keys: ServerKeys)
function modbus_server(name) end

---@class MqttKeys
---@field host string
---@field port? integer
---@field prefix? string
---@field client_id? string
---@field username? string
---@field password_file? string
---@field tls? boolean
---@field ca_file? string
---@field cert_file? string
---@field key_file? string
---@field tags? string[]
---@field accept_writes? boolean
---@field keepalive? Duration
---@field interval? Duration
---@field description? string

---@param name string
---@return fun(keys: MqttKeys)
function mqtt(name) end

---In plant.lua: the simulated modules' terminals, as `dev.DEVICE.POINT`, and `dev.DEVICE.online`.
---@type table<string, table<string, any>>
dev = {}
