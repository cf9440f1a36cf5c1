using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>Asks Windows for the whole answer of its PAC script. The call that .NET makes leaves out a DIRECT that follows a proxy.</summary>
[SupportedOSPlatform("windows")]
internal static class WindowsProxyScript
{
    private const string Library = "winhttp.dll";
    private const int WithoutProxy = 1, Asynchronous = 0x1000_0000, IoPending = 997, Completed = 0x0100_0000, Failed = 0x0020_0000;
    private const int DetectScript = 1, UseScriptUrl = 2, ByDhcpAndDns = 3;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly ConcurrentDictionary<nint, TaskCompletionSource<bool>> Waiting = new();
    private static readonly StatusCallback OnStatus =
        (_, context, status, _, _) => Waiting.GetValueOrDefault(context)?.TrySetResult(status == Completed);
    private static int _lastContext;

    private delegate void StatusCallback(nint handle, nint context, int status, nint information, int length);

    /// <summary>The entries in order, with null for DIRECT. There are none if there is no script, or no answer.</summary>
    public static List<Uri?> Ask(Uri url)
    {
        if (!WinHttpGetIEProxyConfigForCurrentUser(out var settings))
        {
            return [];
        }

        var flags = (settings.Detects != 0 ? DetectScript : 0) | (settings.ScriptUrl != 0 ? UseScriptUrl : 0);
        var options = new ScriptOptions(flags, settings.Detects != 0 ? ByDhcpAndDns : 0, settings.ScriptUrl, 0, 0, LogsOn: 1);
        var session = flags == 0 ? 0 : WinHttpOpen(0, WithoutProxy, 0, 0, Asynchronous);
        nint resolver = 0, context = Interlocked.Increment(ref _lastContext);
        var answered = Waiting[context] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            var isAsked = session != 0 && WinHttpSetStatusCallback(session, OnStatus, Completed | Failed, 0) != -1
                && WinHttpCreateProxyResolver(session, out resolver) == 0
                && WinHttpGetProxyForUrlEx(resolver, url.AbsoluteUri, options, context) == IoPending;
            return isAsked && answered.Task.Wait(Patience) && answered.Task.Result ? ReadAnswer(resolver) : [];
        }
        finally
        {
            Waiting.TryRemove(context, out _);
            _ = resolver != 0 && WinHttpCloseHandle(resolver);
            _ = session != 0 && WinHttpCloseHandle(session);
            Array.ForEach([settings.ScriptUrl, settings.Proxy, settings.Bypass], Marshal.FreeHGlobal);
        }
    }

    private static List<Uri?> ReadAnswer(nint resolver)
    {
        if (WinHttpGetProxyResult(resolver, out var answer) != 0)
        {
            return [];
        }

        List<Uri?> entries = [];
        for (var index = 0; index < answer.Count; index++)
        {
            var entry = Marshal.PtrToStructure<Entry>(answer.Entries + (index * Marshal.SizeOf<Entry>()));
            var scheme = entry.Scheme switch { 2 => "https", 4 => "socks4", _ => "http" };
            var host = Marshal.PtrToStringUni(entry.Host)?.Trim('[', ']');
            if (entry.IsProxy == 0 || Uri.CheckHostName(host) != UriHostNameType.Unknown)
            {
                entries.Add(entry.IsProxy == 0 ? null : new UriBuilder(scheme, host, entry.Port).Uri);
            }
        }

        WinHttpFreeProxyResult(ref answer);
        return entries;
    }

    [DllImport(Library)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern bool WinHttpGetIEProxyConfigForCurrentUser(out UserSettings settings);

    [DllImport(Library)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern nint WinHttpOpen(nint agent, int access, nint proxy, nint bypass, int flags);

    [DllImport(Library)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern nint WinHttpSetStatusCallback(nint handle, StatusCallback callback, int statuses, nint reserved);

    [DllImport(Library)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern int WinHttpCreateProxyResolver(nint session, out nint resolver);

    [DllImport(Library, CharSet = CharSet.Unicode, ExactSpelling = true)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern int WinHttpGetProxyForUrlEx(nint resolver, string url, in ScriptOptions options, nint context);

    [DllImport(Library)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern int WinHttpGetProxyResult(nint resolver, out Answer answer);

    [DllImport(Library)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern void WinHttpFreeProxyResult(ref Answer answer);

    [DllImport(Library)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern bool WinHttpCloseHandle(nint handle);

    // WINHTTP_CURRENT_USER_IE_PROXY_CONFIG, WINHTTP_AUTOPROXY_OPTIONS, WINHTTP_PROXY_RESULT and WINHTTP_PROXY_RESULT_ENTRY.
    private readonly record struct UserSettings(int Detects, nint ScriptUrl, nint Proxy, nint Bypass);

    private readonly record struct ScriptOptions(int Flags, int Detection, nint ScriptUrl, nint Reserved, int AlsoReserved, int LogsOn);

    private readonly record struct Answer(int Count, nint Entries);

    private readonly record struct Entry(int IsProxy, int IsBypass, int Scheme, nint Host, ushort Port);
}
