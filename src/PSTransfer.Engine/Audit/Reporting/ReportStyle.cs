namespace PSTransfer.Engine.Audit.Reporting;

internal static class ReportStyle
{
    public const string Text = """
        :root {
            color-scheme: light dark;
            --page: #f3f5f8; --card: #fff; --inset: #f8f9fb; --ink: #1b2330; --dim: #5b6678; --line: #e0e4eb; --accent: #2f63c8;
            --red: #bf2433; --amber: #955c00; --green: #1a7543;
        }
        @media screen and (prefers-color-scheme: dark) {
            :root {
                --page: #11151c; --card: #1a202a; --inset: #151a23; --ink: #e4e9f1; --dim: #9aa6b8; --line: #2c3543; --accent: #7ba6f7;
                --red: #ff8189; --amber: #ecb654; --green: #62cd93;
            }
        }
        .Failing, .Error { --tone: var(--red); }
        .Warning, .Soon { --tone: var(--amber); }
        .Changed { --tone: var(--accent); }
        .Passing { --tone: var(--green); }

        * { box-sizing: border-box; }
        body { max-width: 1240px; margin: 0 auto; padding: 24px; background: var(--page); color: var(--ink);
          font: 14px/1.45 system-ui, "Segoe UI", sans-serif; }
        h1 { margin: 0; font-size: 24px; }
        h2 { margin: 0; padding: 12px 16px 0; font-size: 14px; }
        p { margin: 0; }
        small, header p, output, dt, .remedy { color: var(--dim); }
        button { padding: 0; border: 0; background: none; color: inherit; font: inherit; text-align: left; cursor: pointer; }
        [aria-pressed="true"] { outline: 2px solid var(--tone, var(--accent)); outline-offset: 1px; }

        header { display: flex; flex-wrap: wrap; gap: 16px; align-items: center; justify-content: space-between; }
        nav { display: flex; flex-wrap: wrap; gap: 10px; }
        nav button, .card { border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
        nav button { min-width: 118px; padding: 7px 14px; color: var(--dim); }
        nav b { display: block; color: var(--tone); font-size: 22px; line-height: 1.2; }
        .card { margin-top: 16px; overflow-x: auto; }

        .timeline { display: flex; min-width: 720px; height: 56px; margin: 22px 32px 32px; border-bottom: 1px solid var(--dim); }
        .timeline div { position: relative; display: flex; flex: 1; align-items: end; }
        .timeline div::after { content: attr(data-label); position: absolute; top: 100%; left: 0; translate: -50% 4px;
          color: var(--dim); font-size: 12px; }
        .timeline div:first-child { margin-right: 28px; }
        .timeline div:last-child { margin-left: 28px; }
        .timeline div:is(:first-child, :last-child)::after { left: 50%; }
        .timeline .Warning { background: color-mix(in srgb, var(--amber) 9%, transparent); }
        .timeline button { position: relative; flex: 1; min-height: 3px; margin: 0 2px; border-radius: 3px 3px 0 0;
          background: var(--tone, var(--accent)); }
        .timeline b { position: absolute; bottom: 100%; left: 50%; translate: -50%; font-size: 12px; }

        .tools { display: none; gap: 12px; align-items: center; padding: 12px 16px; }
        .scripted .tools { display: flex; }
        input, #expand { padding: 5px 10px; border: 1px solid var(--line); border-radius: 6px; background: var(--inset);
          color: inherit; font: inherit; }
        input { width: 320px; min-width: 0; }
        #expand { margin-left: auto; }

        table { width: 100%; border-collapse: collapse; }
        th, td { padding: 7px 10px; text-align: left; vertical-align: baseline; }
        tr > :first-child { padding-left: 16px; }
        thead th { color: var(--dim); font-size: 12px; white-space: nowrap; }
        thead th:nth-child(3), .days { text-align: right; }
        [aria-sort="ascending"] button::after { content: " \25B4"; }
        [aria-sort="descending"] button::after { content: " \25BE"; }
        .summary { border-top: 1px solid var(--line); }
        .summary th { min-width: 200px; font-weight: 600; overflow-wrap: anywhere; }
        .summary small { font-weight: 400; }
        .scripted .summary { cursor: pointer; }
        .summary:hover, .open, .detail { background: var(--inset); }
        .standing { color: var(--tone); font-weight: 600; white-space: nowrap; }
        .standing::before { content: "\25CF\A0"; }
        .days { color: var(--tone, inherit); font-weight: 600; }
        .days, .date { font-variant-numeric: tabular-nums; white-space: nowrap; }
        .tag { padding: 1px 7px; border-radius: 10px; background: color-mix(in srgb, var(--tone) 12%, transparent);
          color: var(--tone); font-size: 12px; white-space: nowrap; }

        .detail div { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); gap: 12px 28px; padding: 2px 6px 10px 0;
          overflow-wrap: anywhere; }
        .chain { margin: 0; padding: 0; list-style: none; }
        .chain li, pre { border: 1px solid var(--line); border-radius: 6px; background: var(--card); }
        .chain li { position: relative; margin: 0 0 5px calc(var(--depth) * 20px); padding: 4px 10px; border-color: var(--tone, var(--line)); }
        .chain li:not([style$=":0"])::before {
            content: ""; position: absolute; top: -6px; left: -12px; width: 10px; height: 24px; border: solid var(--dim); border-width: 0 0 1px 1px;
        }
        .chain small { display: block; }
        dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 12px; margin: 10px 0 0; font-size: 12px; }
        dd { margin: 0; }
        article { margin-bottom: 12px; padding-left: 12px; border-left: 3px solid var(--tone); }
        article b { color: var(--tone); }
        article dl { margin-top: 4px; }
        del, ins { display: block; }
        del { color: var(--dim); }
        ins { text-decoration: none; }
        pre { margin: 4px 0; padding: 5px 8px; white-space: pre-wrap; user-select: all; font: 12px/1.45 ui-monospace, Consolas, monospace; }

        @media screen { .scripted tbody:not(.open) .detail { display: none; } }
        @media (max-width: 760px) { .detail div { grid-template-columns: minmax(0, 1fr); } }
        @media print {
            body { padding: 0; background: none; print-color-adjust: exact; }
            .scripted .tools { display: none; }
            tbody { break-inside: avoid; }
        }
        """;
}
