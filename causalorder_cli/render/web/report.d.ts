// What the page reads of specs/schemas/report.json, and the members that data.js adds.

type Mark = "+" | "-" | "=" | "*" | "x" | "." | "?";
type Term = string | [operation: string, operands: number] | ["@", shift: number, order: number];
type Content = Node | string | false | null | undefined | Content[];

interface Entry {
  /** Its key in an address. */
  kind: "v" | "i" | "e" | "l";
  /** Its place among the variables, inputs, equations and locals together. */
  number: number;
  name: string;
  shown: string;
  long_name?: string;
  hidden?: boolean;
}

interface Written {
  text?: string;
  terms?: Term[];
  file?: string | null;
  line?: number | null;
}

interface Ground {
  reason: string;
  equations: string;
}

interface Variable extends Entry {
  value?: number;
  cluster: number;
  law?: string;
  withdrawn?: boolean;
  unaffected?: string;
  cancels?: string;
  undetermined?: Ground;
}

interface Target extends Entry, Written {
  verdicts?: string;
  numbers?: [variable: number, derivative: number, elasticity: number | null][];
  channels?: Record<string, [equation: string, through: string | null, derivative: number | null][]>;
  follows_time?: boolean;
  lags?: Record<string, number | null>;
  undetermined?: Ground;
}

interface Input extends Target {
  role: string;
  value?: number;
}

interface Equation extends Target {
  cluster?: number;
  variables?: number[];
}

interface Cluster {
  id: number;
  part: string;
  equations: number[];
  variables: number[];
  solvability: string;
}

interface Finding {
  code: string;
  severity: string;
  message: string;
  advice: string[];
  repair: string[];
  equations: string[];
  file: string;
  line: number | null;
}

interface Report {
  model: string;
  description: string;
  version: string;
  view: string;
  file: string | null;
  arguments: string[];
  variables: Variable[];
  inputs: Input[];
  equations: Equation[];
  locals: (Entry & Written)[];
  clusters: Cluster[];
  paths: number[][][];
  guesses: number[][];
  reasons: Record<string, string>;
  highlights: { inputs: string[]; variables: string[]; verdict: string }[];
  findings: Finding[];
  ignored: number;
  cut_short: boolean;
  expectations: { text: string; kept: boolean }[];
  basis: string[];
  warnings: string[];
}
