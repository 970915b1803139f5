// The API's objects as the page sees them; api/openapi.json has the meaning of each key.

/** index.html loads it as a plain script. */
declare const Dygraph: typeof import("dygraphs").default & { Plugins: Record<string, unknown> };

/** An int beyond 2^53 is a bigint. */
type Value = boolean | number | bigint;

interface Tag {
  name: string;
  kind: "input" | "output" | "memory";
  type: "bool" | "int" | "real";
  value: Value;
  quality: string;
  switching?: boolean;
  unit: string;
  description: string;
  history: boolean;
  forced: boolean;
  force_left?: number;
  /** The page's own: performance.now() at which the force runs out. */
  forceEnds: number;
  writable?: boolean;
  retain?: boolean;
  device?: string;
  point?: string;
  min?: number | bigint;
  max?: number | bigint;
}

interface Alarm {
  name: string;
  state: string;
  priority: string;
  message: string;
  active: boolean;
  since: string | null;
  shelved_until: string | null;
}

interface Spread {
  p50: number;
  p99: number;
  max: number;
}

interface TaskStatus {
  period_us: number;
  scans: number;
  overruns: number;
  latency_us: Spread;
  exec_us: Spread;
  heap_used: number;
  heap_size: number;
}

interface BusStatus {
  driver: string;
  endpoint: string;
  connected: boolean;
  load: number;
  overloaded: boolean;
  message: string;
}

interface DeviceStatus {
  bus: string;
  profile: string;
  online: boolean;
  identity: string;
  message: string;
  requests: number;
  timeouts: number;
  crc_errors: number;
  exceptions: number;
}

interface Status {
  project: string;
  description: string;
  time: string;
  state: string;
  fault: { message: string } | null;
  realtime: boolean;
  tasks: Record<string, TaskStatus>;
  buses: Record<string, BusStatus>;
  devices: Record<string, DeviceStatus>;
}

interface Block {
  type: string;
  task: string;
  retain: boolean;
  state: Record<string, unknown>;
}

interface JournalEvent {
  id: number;
  time: string;
  kind: string;
  name: string;
  [key: string]: unknown;
}

interface TagHistory {
  to: string;
  samples: { time: string; value: Value | null; quality: string; forced: boolean }[];
}

/** Something on the page that follows the plant. `close` is called when it is taken off. */
interface View {
  element: HTMLElement;
  update(): void;
  close?(): void;
}
