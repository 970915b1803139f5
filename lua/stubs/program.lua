---@meta
-- For editors: what a task's program may use.

---Inputs, as latched for this scan. Read only.
---@type table<string, any>
I = {}

---Outputs. They start at their safe values, and keep what was last assigned.
---@type table<string, any>
Q = {}

---Memory.
---@type table<string, any>
M = {}

---True while that input's or output's quality is good.
---@type table<string, boolean>
good = {}

---@class Scan
---@field first boolean The first scan since the start.
---@field count integer Its number, from 1.
---@field dt number Seconds since the last scan's tick.
---@field time number Seconds since the start.
---@field utc number The wall clock, in seconds since 1970.
---@field utc_offset integer Seconds that local time is ahead of UTC.
scan = {}

---@class Alarms
---@field active integer Over the whole project.
---@field unacked integer
---@field ack_all fun()
alarms = {}

---@class BlockKeys
---@field retain? boolean Keep its state through a restart.

---@class TimerKeys: BlockKeys
---@field pt? Duration

---@class CounterKeys: BlockKeys
---@field pv integer

---@class TotaliserKeys: BlockKeys
---@field counter string An input.
---@field per_pulse? number 1.
---@field max_rate? number Pulses a second; the profile's.

---@class Totaliser
---@overload fun(): number, number
---@field preset fun(self: Totaliser, total: number)

---@class AlarmKeys: BlockKeys
---@field message? string
---@field priority? "low"|"medium"|"high"|"critical"
---@field on_delay? Duration
---@field off_delay? Duration
---@field latch? boolean Active until it is both cleared and acknowledged.

---@class HysteresisKeys: BlockKeys
---@field on? number
---@field off? number

---@class DebounceKeys: BlockKeys
---@field pt Duration

---@class BlinkKeys: BlockKeys
---@field on? Duration "500ms".
---@field off? Duration As `on`.

---@class RampKeys: BlockKeys
---@field up number Units a second.
---@field down? number As `up`.
---@field init? number 0.

---@class Ramp
---@overload fun(target: number): number, boolean
---@field preset fun(self: Ramp, value: number)

---@class LowpassKeys: BlockKeys
---@field tau Duration

---@class Lowpass
---@overload fun(input: number): number
---@field preset fun(self: Lowpass, value: number)

---@class PidKeys: BlockKeys
---@field kp number
---@field ti? Duration No integral action without it.
---@field td? Duration
---@field min? number 0.
---@field max? number 100.
---@field cooling? boolean More output lowers the measurement.

---@class HourMeter
---@overload fun(running: boolean): number, integer
---@field preset fun(self: HourMeter, hours: number, starts?: integer)

---@class ScheduleKeys: BlockKeys
---@field from string "06:30"
---@field to string
---@field days? ("mon"|"tue"|"wed"|"thu"|"fri"|"sat"|"sun")[]

---On delay: q follows the input once it has been true for pt.
---@param name string
---@return fun(keys: TimerKeys): (fun(input: boolean, pt?: number): boolean, number)
function TON(name) end

---Off delay: q stays true for pt after the input falls.
---@param name string
---@return fun(keys: TimerKeys): (fun(input: boolean, pt?: number): boolean, number)
function TOF(name) end

---Pulse: q is true for pt from a rising edge.
---@param name string
---@return fun(keys: TimerKeys): (fun(input: boolean, pt?: number): boolean, number)
function TP(name) end

---True for the one scan in which clk rises.
---@param name string
---@return fun(keys: BlockKeys): (fun(clk: boolean): boolean)
function R_TRIG(name) end

---True for the one scan in which clk falls.
---@param name string
---@return fun(keys: BlockKeys): (fun(clk: boolean): boolean)
function F_TRIG(name) end

---A latch in which set wins.
---@param name string
---@return fun(keys: BlockKeys): (fun(set: boolean, reset: boolean): boolean)
function SR(name) end

---A latch in which reset wins.
---@param name string
---@return fun(keys: BlockKeys): (fun(set: boolean, reset: boolean): boolean)
function RS(name) end

---Counts up; gives q and cv.
---@param name string
---@return fun(keys: CounterKeys): (fun(cu: boolean, r?: boolean): boolean, integer)
function CTU(name) end

---Counts down; gives q and cv.
---@param name string
---@return fun(keys: CounterKeys): (fun(cd: boolean, ld?: boolean): boolean, integer)
function CTD(name) end

---@alias UpDownCounter fun(cu: boolean, cd: boolean, r?: boolean, ld?: boolean): boolean, boolean, integer

---Counts both ways; gives qu, qd and cv.
---@param name string
---@return fun(keys: CounterKeys): UpDownCounter
function CTUD(name) end

---Adds up a counter's pulses; gives the total, and the rate in units a second.
---@param name string
---@return fun(keys: TotaliserKeys): Totaliser
function TOTALISER(name) end

---The same as TOTALISER.
---@param name string
---@return fun(keys: TotaliserKeys): Totaliser
function TOTALIZER(name) end

---Gives active and unacked.
---@param name string
---@return fun(keys: AlarmKeys): (fun(condition: boolean): boolean, boolean)
function ALARM(name) end

---True from `on` until `off`.
---@param name string
---@return fun(keys: HysteresisKeys): (fun(value: number, on?: number, off?: number): boolean)
function HYSTERESIS(name) end

---Follows the input once it has been steady for pt.
---@param name string
---@return fun(keys: DebounceKeys): (fun(input: boolean): boolean)
function DEBOUNCE(name) end

---Flashes while enabled.
---@param name string
---@return fun(keys: BlinkKeys): (fun(enabled: boolean): boolean)
function BLINK(name) end

---Moves towards a target at a limited rate; gives the value, and whether it is there.
---@param name string
---@return fun(keys: RampKeys): Ramp
function RAMP(name) end

---A first-order filter.
---@param name string
---@return fun(keys: LowpassKeys): Lowpass
function LOWPASS(name) end

---With `manual` given, the output is that, and the loop tracks it.
---@param name string
---@return fun(keys: PidKeys): (fun(setpoint: number, measurement: number, manual?: number): number)
function PID(name) end

---Gives running hours and starts. Always retained.
---@param name string
---@return fun(keys: BlockKeys): HourMeter
function HOUR_METER(name) end

---True between two local times of day.
---@param name string
---@return fun(keys: ScheduleKeys): (fun(): boolean)
function SCHEDULE(name) end

---A block's keys and state, by name.
---@class BlockSelf
---@field dt number Seconds since this block's last call; 0 at its first.

---@class KeySpec
---@field type "bool"|"int"|"real"|"duration"|"text"|"table"
---@field default? any
---@field optional? boolean

---@class BlockDefinition
---@field call fun(self: any, ...: any): ...
---@field keys? table<string, KeySpec>
---@field state? table<string, boolean|number> The first values: 0 is a whole number, and 0.0 a real.
---@field inputs? string[] As "level: real", or "reset: bool?" if it may be left out.
---@field check? fun(self: any): string? Returns what is wrong with the keys.
---@field methods? table<string, fun(self: any, ...: any): ...>
---@field retain? boolean Its blocks are always retained.

---Defines a type of block, and a global of that name to declare them with.
---@param name string
---@return fun(definition: BlockDefinition): (fun(name: string): (fun(keys: table): any))
function block(name) end
