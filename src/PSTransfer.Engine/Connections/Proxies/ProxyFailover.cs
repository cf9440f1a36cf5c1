using System.Collections.Concurrent;
using System.Net;
using System.Reflection;
using PSTransfer.Engine.Tracing;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>Goes through the proxies that the system names for a URL, for as long as they cannot be reached. Null stands for DIRECT.</summary>
internal sealed class ProxyFailover(IWebProxy settings)
{
    private const BindingFlags AnyMember = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
    private const int MostEntries = 16;
    private const long SuspectMilliseconds = 5 * 60 * 1000;

    // A proxy that failed where another way worked is tried last for a while, as in browsers, or each call of a loop would wait for it.
    private static readonly ConcurrentDictionary<Uri, long> SuspectUntil = new();

    private readonly ConcurrentDictionary<(string Authority, Uri? Entry), bool> _failed = new();
    private readonly ConcurrentDictionary<Uri, Uri?[]> _answers = new();

    /// <summary>The entry to use now. The whole list is asked for only once its first is in doubt.</summary>
    public Uri? Choose(Uri url)
    {
        var first = !settings.IsBypassed(url) && settings.GetProxy(url) is { } address && address != url ? address : null;
        return first is null || !(HasFailed(url, first) || IsSuspect(first))
            ? first
            : AnswerFor(url, first).Where(entry => !HasFailed(url, entry)).OrderBy(IsSuspect).DefaultIfEmpty(first).First();
    }

    /// <param name="connect">Connects by the entry that is chosen at that time.</param>
    /// <param name="mayRepeat">Whether the try that failed had sent nothing.</param>
    public async Task<T> RunAsync<T>(Uri url, Func<Task<T>> connect, Func<bool> mayRepeat, TransferLog log)
    {
        List<(Uri? Entry, string Cause)> failures = [];
        while (true)
        {
            var entry = Choose(url);
            try
            {
                var connection = await connect();
                foreach (var failed in failures.Select(failure => failure.Entry).OfType<Uri>())
                {
                    SuspectUntil[failed] = Environment.TickCount64 + SuspectMilliseconds;
                }

                _ = entry is not null && SuspectUntil.TryRemove(entry, out _);
                return connection;
            }
            catch (TransferException failure) when (IsUnreachable(failure) && mayRepeat())
            {
                var answer = entry is null ? _answers.GetValueOrDefault(url, []) : AnswerFor(url, entry);
                if (failures.Count + 1 < answer.Length)
                {
                    _failed[(url.Authority, entry)] = true;
                    failures.Add((entry, failure.Cause));
                    log.Info($"{failure.Cause} Trying the next entry of the system's proxy settings");
                    continue;
                }

                // A retry starts from the top.
                Array.ForEach(answer, each => _failed.TryRemove((url.Authority, each), out _));
                if (failures is [])
                {
                    throw;
                }

                string[] lines = [.. failure.Lines, .. failures.Select(earlier => $"  Before that: {earlier.Cause}")];
                throw new TransferException(failure.Code, lines, failure.InnerException) { Findings = failure.Findings };
            }
        }
    }

    // A proxy that answers with a refusal has been reached, and is not gone around.
    private static bool IsUnreachable(TransferException failure) =>
        failure.Code is CouldNotResolveProxy or CouldNotResolveHost or CouldNotConnect or TransferErrorCode.Timeout;

    private static bool IsSuspect(Uri? entry) => entry is not null && SuspectUntil.GetValueOrDefault(entry) > Environment.TickCount64;

    private bool HasFailed(Uri url, Uri? entry) => _failed.ContainsKey((url.Authority, entry));

    private Uri?[] AnswerFor(Uri url, Uri first) => _answers.GetOrAdd(url, _ =>
    {
        var scripted = OperatingSystem.IsWindows() && settings.GetType().Name == "HttpWindowsProxy" ? WindowsProxyScript.Ask(url) : [];
        return [.. (scripted.Contains(first) ? scripted : ListedByRuntime(url).Prepend(first)).Take(MostEntries).Distinct()];
    });

    // .NET's own handler fails over by an internal interface. IWebProxy gives only the first.
    private IEnumerable<Uri?> ListedByRuntime(Uri url)
    {
        var list = settings.GetType().GetMethod("GetMultiProxy", AnyMember, [typeof(Uri)])?.Invoke(settings, [url]);
        var readNext = list?.GetType().GetMethod("ReadNext", AnyMember);
        for (var entry = new object?[2]; readNext?.GetParameters().Length == entry.Length && readNext.Invoke(list, entry) is true;)
        {
            yield return entry[0] as Uri;
        }
    }
}
