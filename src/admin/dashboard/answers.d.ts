// What the API answers, as in docs/reference/api.md.
// The global `Chart` is declared beside the simulator's report.

export interface Traffic {
  requests: number;
  hits: number;
  bytes: number;
  hit_bytes: number;
}

export interface Partition {
  name: string;
  bytes: number;
  quota_bytes: number;
  objects: number;
}

export interface Sample extends Traffic {
  time: number;
  partitions: Partition[];
}

export interface History {
  step_seconds: number;
  samples: Sample[];
}

export interface Estimate {
  size_factor: number;
  capacity_bytes: number;
  hit_ratio: number;
  byte_hit_ratio: number;
}

export interface Status extends Sample {
  version: string;
  uptime_seconds: number;
  listen: string[];
  scheme: string;
  connections: number;
  offline: boolean;
  draining: boolean;
  fault: string | null;
  reload_failed: boolean;
  needs_restart: string[];
  capacity_bytes: number;
  used_bytes: number;
  objects: number;
  memory_bytes: number;
  disk_bytes: number;
  hit_ratio: number | null;
  byte_hit_ratio: number | null;
  saved_seconds: number;
  not_stored: { reason: string; count: number; meaning: string }[];
  what_if: Estimate[];
  hits_needing_origin: number;
  stand_ins: Record<string, number>;
  failing_origins: { origin: string; reason: string; meaning: string; since: number }[];
  presets: (Traffic & { name: string })[];
  tunnels: {
    blind_bytes: number;
    hosts: { host: string; bytes: number; tunnels: number; flags: string | null }[];
    refusals: { client: string; host: string; count: number }[];
  };
}

export interface Host extends Traffic {
  host: string;
}

export interface RecentRequest {
  stand_in: string | null;
  time: number;
  duration_ms: number;
  client: string;
  user: string | null;
  method: string;
  url: string;
  status: number | null;
  bytes: number;
  result: string;
  class: string | null;
  detail: string | null;
}

export interface StoredObject {
  key: string;
  variant: string | null;
  range: string | null;
  bytes: number;
  status: number;
  content_type: string | null;
  class: string;
  partition: string;
  age_seconds: number;
  ttl_seconds: number;
  fresh: boolean;
  restricted: boolean;
}

export interface ExplainedObject extends StoredObject {
  suits_request: boolean;
  headers: { name: string; value: string }[];
}

export interface Explanation {
  verdict: string;
  summary: string;
  url: string;
  key: string | null;
  class: string | null;
  rules: { name: string; actions: string[] }[];
  objects: ExplainedObject[];
  last: { time: number; event: string; status: number | null; detail: string | null; meaning: string | null } | null;
}

/** The answer to each method and route. */
export interface Answers {
  "GET status": Status;
  "GET history": History;
  "GET hosts": { hosts: Host[] };
  "GET requests": { requests: RecentRequest[] };
  "GET objects": { objects: StoredObject[]; next: string | null };
  "DELETE objects": { purged: number; durable: boolean };
  "GET explain": Explanation;
}
