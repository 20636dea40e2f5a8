// The shapes of docs/http.md and of the page's own parts, for the type checker.
declare const Dygraph: any;

type Content = Node | string;
/** Milliseconds since 1970, or ISO 8601. */
type Time = number | string;
/** The keys and values of a query. */
type Choices = Record<string, string>;
interface Span { from: number; to: number }
/** The `last` so many milliseconds, or else between two ends that may be open. NaN is what could not be read. */
interface Period { from: number | null; to: number | null; last: number | null }

/** One of the page's views. Each second it may `fetch` more live values. It is shown then, and when the address changes. */
interface View {
  root: Node[];
  fetch?(overview: Overview): Promise<void>;
  show(overview: Overview, choices: URLSearchParams): void;
  close?(): void;
}

interface Point {
  name: string; label: string; shown: string; value: unknown; text?: string; unit?: string; quality: string; reason?: string;
  has_trend: boolean; is_in_use?: boolean;
}
interface Place {
  name: string; label: string; mnemonic: string; address: string; instrument_address: string; alias: string; type: string;
  width: number; float_address: number | null; topic?: string; set_topic: string; is_set_allowed: boolean;
}
interface Notice { level: string; title: string; detail: string; alarm?: string; since?: string; current?: boolean }
interface Card { name: string; label: string; model: string; state: string; values: Point[]; notices: Notice[] }
interface Load {
  furnace: string; id: string; run?: number; from: string; to: string | null; devices: string; fields: Record<string, unknown>;
  started_by?: string; started_by_user?: string; ended_by?: string; ended_by_user?: string; added?: string;
  notes?: { ts: string; by: string; text: string }[];
}
interface Loads { loads: Load[]; count: number; furnaces?: string[] }
interface Furnace { name: string; label: string; devices: string[]; load: Load | null; is_load_known: boolean }
interface Overview {
  name: string; ts: string; stuck_line: string; journal_fault: string; alarms: { level: string }[]; troubles: Notice[];
  furnaces: Furnace[]; devices: Card[];
}
interface ProbeLevels { warning: number; alarm: number }
interface Device extends Card { unit_id: number; points: (Point & Place)[]; commands: Place[]; probe?: Point; probe_levels?: ProbeLevels }

/** Time, minimum and maximum. Without values, it breaks the line. */
type TrendRow = [number, number | null, number | null];
interface Lines { unit: string; decimals: number | null; good: TrendRow[]; uncertain: TrendRow[] }
interface Mark extends Span { kind: string; count: number; length: number; cause: string }
interface Chart { point: string; set_point: string | null }
interface Trends extends Span { charts: Chart[]; points: Record<string, { units: Lines[]; marks: Mark[] }>; labels: Record<string, string> }
/** All that one plot shows. */
interface Strand extends Lines { setPoint: TrendRow[]; marks: Mark[]; limits?: { level: string; value: number; text: string }[] }
interface Sample { value: number | null; shown: string; unit: string; quality: string; cause: string }
interface Samples { at: number; sampled: number | null; previous: number | null; next: number | null; values: Record<string, Sample> }

interface JournalEvent {
  number: number; device: string; ts: string; type: string; point?: string; unit?: string; source?: string; user?: string;
  user_reason?: string; id?: string; result?: string; reason?: string; repeats?: number; note?: string; follows?: string;
  level?: string; old?: unknown; new?: unknown; asked?: unknown; furnace?: string;
  label?: string; active?: boolean; repeated?: boolean;
  observed?: boolean; since?: string; digest?: string; version?: string; fields?: Record<string, unknown>;
  resistance?: number | null; response_time?: number | null; temperature?: number | null; temperature_unit?: string;
  shown: { point: string; old: string; asked: string; new: string; fields?: Record<string, string>; is_an_alarm: boolean };
}
interface FormerNames { former_names: string[]; former_furnaces: string[] }
interface Events extends FormerNames { events: JournalEvent[]; has_newer: boolean; has_older: boolean }
/** An event in words. Its level is empty unless it needs attention. */
interface Told { level: string; title: string; text: string }

interface DeviceHealth {
  name: string; label: string; address: number; state: string; reason: string; load: number; round_ms: number | null;
  reply_ms: number | null; exchanges: Record<string, number>;
  recent: { seconds: number; exchanges: Record<string, number>; loss: number; is_losing: boolean };
}
interface LineHealth {
  name: string; port: string; baud: number; is_serial: boolean; poll_interval_ms: number; load: number; round_ms: number | null;
  devices: DeviceHealth[];
}
interface BrokerHealth {
  name: string; address: string; fault: string; backlog: number; conditions: { kind: string; text: string; is_limit: boolean }[];
  recent: { bytes_a_second: number; backlog_growth: number };
}
interface Health {
  lines: LineHealth[]; scada_clients: { host: string; idle_s: number }[]; brokers: BrokerHealth[]; journal_fault: string;
  sample_interval_ms: number;
}
