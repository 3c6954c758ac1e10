#pragma once

namespace gpscan::watch {

/// It adds to the style of a scan's report. It lacks the words by which a scan knows its own.
inline constexpr const char* kPageTemplate = R"page(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{{headline}}, {{date}}: {{title}}</title>
<style>
{{style}}
.feed { --sign: #6b4ca8; }
.over { --sign: var(--muted); }
.morning { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 16px; align-items: start; }
.morning h2 { margin: 12px 0 6px; font-size: 17px; }
.morning h2:first-child { margin-top: 0; }
.morning h2 small { color: var(--muted); font-weight: 400; }
.morning li { padding: 8px 14px; border-left: 4px solid var(--sign); font-size: 14px; }
.morning h3 { margin: 0; font-size: 15px; }
.morning h3 b { color: var(--sign); }
.today { width: min(620px, 50vw); }
.today figcaption { font-weight: 400; }
.warnings { margin-top: 16px; }
svg.map, svg.timeline { display: block; width: 100%; }
svg.map path, .shades i { fill: var(--fill); background: var(--fill); stroke: #8d99a5; stroke-width: 0.5; }
svg.map path.ring { fill: none; stroke: var(--sign); stroke-width: 2.5; pointer-events: none; }
svg.map path.resting { stroke-width: 1.5; stroke-dasharray: 3 2; }
svg.map text { fill: var(--sign); stroke: #fff; stroke-width: 3; paint-order: stroke; font-weight: 700; }
.top { --fill: #e0702f; }
.up { --fill: #f8c79b; }
.even { --fill: #d5dbe1; }
.down { --fill: #a9cbe8; }
.bottom { --fill: #3c83c2; }
.hid { --fill: #f3efe2; }
.gap { --fill: #fff; }
.shades { display: flex; flex-wrap: wrap; gap: 0 12px; }
.shades i { display: inline-block; width: 11px; height: 11px; margin-right: 4px; border: 1px solid #8d99a5; }
.history { margin-top: 8px; overflow-x: auto; }
svg.timeline { min-width: 860px; font-size: 13px; }
svg.timeline path { stroke: var(--rule); }
svg.timeline rect { fill: var(--sign); }
@media (max-width: 860px) {
  .morning { grid-template-columns: minmax(0, 1fr); }
  .today { width: auto; order: -1; }
}
</style>
</head>
<body>
<header>
  <p class="source"><span class="brand">gpscan watch</span> {{title}}</p>
  <h1>{{headline}}</h1>
  <p class="lead">For the {{period}} of {{date}}.</p>
</header>
<main>
  <div class="morning">
    <section id="events">{{events}}</section>
    <figure class="card today" {{map_hidden}}>
      {{map}}
      <figcaption class="note">
        <p class="shades">
          <span><i class="top"></i>very high</span> <span><i class="up"></i>high</span>
          <span><i class="even"></i>as usual</span> <span><i class="down"></i>low</span>
          <span><i class="bottom"></i>very low</span> <span><i class="gap"></i>not judged</span>
          <span {{hid_hidden}}><i class="hid"></i>too few to show</span>
        </p>
        Colors compare this {{period}} with what was expected; a few are high or low by chance.
        Outlines mark the events, and are dashed without an alarm now.
      </figcaption>
    </figure>
  </div>
  {{warnings}}
  <section id="timeline">
    <h2>All alarms</h2>
    <p class="note">{{rate}}, since {{first}}, not counting broken feeds. The watch is set for one
      false alarm in {{interval}} {{period}}s.</p>
    <div class="card history">{{timeline}}</div>
  </section>
</main>
<footer>
  <p>{{disclosure}}</p>
  Written by gpscan watch {{version}}. An alarm is a departure from the normal pattern; it does not show a cause.
</footer>
</body>
</html>
)page";

}  // namespace gpscan::watch
