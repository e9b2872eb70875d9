// What the desk's server sends. Points are in the map's units, and times in seconds.

interface Place { label: string; lat: number; lon: number; at: number[] }

/** A row whose place may need mending. */
interface Doubt {
  key: string; row: number | null; name: string; address: string;
  place: Place | null; candidates: Place[]; detail?: string | null; fixed?: boolean;
}
interface LeftOut extends Doubt { id: string; reason: string; detail: string }

interface Breach { route?: string; stop: string; rule: string; detail: string }
interface Price { route: string; position: number; drive: number; work: number; broken: Breach[] }

interface PlannedStop {
  key: string; label: string; at: number[]; arrive: number; done: boolean; failed: boolean;
  start?: number; depart?: number; late?: number; load?: string; notes?: string; phone?: string;
  approximate?: boolean; windows?: [number, number | null][];
}

interface Drawing {
  id: string; leave: number; end: number; metres: number;
  track: number[]; stops: PlannedStop[]; spans: [string, number, number][];
  pauses: [number, string][]; peak: Record<string, number>;
}

/** As the report's painter takes it. */
interface DrawnRoute extends Omit<Drawing, "track"> {
  track: number[][]; path: Path2D; box: number[]; colour: string; dash: number[];
}

interface Van {
  id: string; driver: string; locked: boolean; out: boolean; broken: Breach[];
  capacity: Record<string, number>; stamp?: string; drawing?: Drawing;
  /** These are added on the page. */
  route?: DrawnRoute; colour: string;
}

interface Edit { kind: string; stops?: string[]; count?: number; route?: string | null }
interface Job { kind: string; day: string; state: string; task: string; done: number; message?: string; warnings?: string[] }

interface DeskState { day: string; days: string[]; job: Job | null; version: number; is_written?: boolean; is_ready?: boolean; trouble?: string; is_outdated?: boolean }
interface DayPlan extends DeskState {
  vans: Van[]; unserved: LeftOut[]; locked: string[]; broken: Breach[]; depots: number[][];
  kinds: string[]; totals: Record<string, number>; last: Edit | null; next: Edit | null;
}

interface OrderList {
  file: string | null; last_day: string; count: number; wanted: number; is_read: boolean;
  header: string[]; fields: string[]; chosen: boolean[]; known: string[];
  rows: { number: number; cells: string[]; problems: string[] }[];
  problems: string[]; warnings: string[]; doubts: Doubt[]; points: number[][];
}

interface DepotSettings {
  stamp: string; values: Record<string, string | boolean>; depot: Place | null;
  header: string[]; fields: string[]; rows: string[][];
}

/** Its `times` are the arrival, and the two ends of its range. */
interface FollowedStop { key: string; number: number; status: string; source: string; reason: string; times: (number | null)[]; late: number }
interface FollowedVan {
  id: string; status: string; counts: Record<string, number | undefined>; heard: number | null; at: number[] | null;
  off_route: boolean; behind: number; end: number; stops: FollowedStop[];
}
interface FollowedDay {
  now: number; is_today: boolean; vans: FollowedVan[]; strangers: string[]; keep_days: number;
  unused: { van: string; why: string; count: number }[];
}

/** Where stops would go: with no position, to their best place on that route. */
interface Target { route: string; position?: number }

interface PageData { language: string; day: string; maxUpload: number }
