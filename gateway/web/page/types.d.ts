// The shapes of docs/http.md, for the type checker.
declare const Dygraph: any;

interface Point {
  name: string; label: string; shown: string; unit?: string; quality: string; reason?: string;
  mnemonic: string; address: string; float_address: number | null; topic: string; has_trend: boolean; is_measured?: boolean;
}
interface Notice { level: string; title: string; detail: string }
interface Card { name: string; label: string; model: string; state: string; values: Point[]; notices: Notice[] }
interface Alarm {
  name: string; label: string; level: string; device: string; furnace: string | null; since: string; reason: string; current: boolean;
}
interface Furnace { name: string; label: string; devices: string[]; load: { id: string; from: string } | null }
interface Overview {
  name: string; ts: string; stuck_line: string; journal_fault: string; alarms: Alarm[]; furnaces: Furnace[]; devices: Card[];
}
interface Device extends Card { unit_id: number; points: Point[]; probe_levels?: { warning: number; alarm: number } }

/** Time, minimum, maximum, whether it was uncertain, whether it was bad. */
type TrendRow = [number, number | null, number | null, boolean, boolean];
interface Series { unit: string; rows: TrendRow[] }
interface Trend { from: number; to: number; step: number; points: Record<string, Series> }

interface JournalEvent {
  number: number; device: string; ts: string; type: string; point?: string; unit?: string; source?: string;
  user?: string; user_reason?: string;
  id?: string; result?: string; reason?: string; repeats?: number; note?: string; follows?: string; level?: string;
  old?: unknown; new?: unknown; asked?: unknown; old_text?: string; new_text?: string; resistance?: number | null;
  label?: string; active?: boolean; digest?: string; fields?: Record<string, string>;
}

interface DeviceHealth {
  name: string; label: string; address: number; state: string; reason: string; load: number; round_ms: number | null;
  reply_ms: number | null; exchanges: Record<string, number>;
}
interface BrokerHealth {
  name: string; address: string; fault: string; backlog: number;
  conditions: { kind: string; text: string; is_limit: boolean }[];
}
interface Health {
  lines: { name: string; port: string; baud: number; load: number; round_ms: number | null; devices: DeviceHealth[] }[];
  scada_clients: { host: string; idle_s: number }[];
  brokers: BrokerHealth[];
  journal_fault: string;
}

/** One of the page's views. `update` runs each second. */
interface View { root: Node[]; update(overview: Overview): Promise<void>; close?(): void }
