// The workbench's answers, and what the page's modules share.

declare const Chart: typeof import("chart.js").Chart;

/** By a flag's name, its text. In a change, null removes it. */
type Settings = Record<string, string>;
type Change = Record<string, string | null>;

type FlagHelp = { name: string; group: string; shape: string; help: string };
type DataFile = { id: string; name: string };
type Start = { flags: FlagHelp[]; methods: string[]; file: DataFile | null; mostBytes: number };
type Times = { isRead: boolean; step: number | null; isFixed?: boolean };

type Notice = {
  level: "error" | "warning" | "note";
  message: string;
  cause: string;
  cures: Change[];
};

type Curve = {
  label: string;
  x: (number | null)[];
  y: (number | null)[];
  style: "line" | "reference" | "raw" | "crosses" | "rings" | "ticks";
  colour: number;
};
type Axis = { label: string; isLogarithmic: boolean; low: number; high: number };
type Annotation = { text: string; x: number; y: number | null };
type Panel = {
  title: string;
  x: Axis;
  y: Axis;
  curves: Curve[];
  annotations: Annotation[];
  band: [number, number] | null;
  isPlane: boolean;
};

type Score = {
  method: string;
  colour: number;
  error: number | null;
  hz: number;
  isUnstable: boolean;
  isChosen: boolean;
  refusal: string;
  settings: Settings;
};

/** After an error, it has only its notices. */
type Answer<T> = { notices: Notice[] } & (T | { [Name in keyof T]?: undefined });
type Calls = { command: string; python: string };

type Design = Calls & {
  roundingNotices: Notice[];
  method: string;
  step: number;
  panels: Record<string, Panel | null>;
  ranking: Score[];
  recurrence: string;
};

type Run = Calls & { signal: Panel; spectra: Panel; evenStep: number | null };
type RunAnswer = Answer<Run> & { findings: string[][]; traces: string[] };
