using System.Text;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Sessions;

/// <summary>What requests remember for one another. Each store is null until a request or a session switches it on.</summary>
internal sealed class SessionState
{
    private readonly HashSet<(string Kind, string Path)> _read = [];
    private readonly Dictionary<string, StoreFile> _toWrite = [];

    /// <summary>For a request that asked for none of it.</summary>
    public static SessionState None { get; } = new();

    public CookieJar? Cookies { get; private set; }

    public HstsCache? Hsts { get; private set; }

    public AltSvcCache? AltSvc { get; private set; }

    /// <summary>Switches on what the options ask for, and reads each of their files the first time it is named.</summary>
    public void Open(SessionOptions? options, TransferLog log)
    {
        if (options is null)
        {
            return;
        }

        lock (_read)
        {
            if (options.UseCookies)
            {
                var cookies = Cookies ??= new();
                Array.ForEach(options.CookieFile ?? [], path => Read("cookies", path, lines => cookies.Load(lines, options.JunkSessionCookies), log));
                WriteLater("cookies", options.CookieJar, CookieJar.CountUnreadInJar, () => Encoding.Latin1.GetBytes(cookies.ToNetscape()));
            }

            if (options.UseHsts || options.HstsFile is not null)
            {
                var hsts = Hsts ??= new();
                Read("HSTS", options.HstsFile, hsts.Load, log);
                WriteLater("HSTS", options.HstsFile, lines => new HstsCache().Load(lines), () => Encoding.UTF8.GetBytes(hsts.ToText()));
            }

            if (options.UseAltSvc || options.AltSvcFile is not null)
            {
                var altSvc = AltSvc ??= new();
                Read("Alt-Svc", options.AltSvcFile, altSvc.Load, log);
                WriteLater("Alt-Svc", options.AltSvcFile, lines => new AltSvcCache().Load(lines), () => Encoding.UTF8.GetBytes(altSvc.ToText()));
            }
        }
    }

    /// <summary>As in curl, a file that cannot be written is a warning: the transfers themselves are done.</summary>
    public void Save(TransferLog log)
    {
        lock (_read)
        {
            foreach (var file in _toWrite.Values)
            {
                try
                {
                    file.Save();
                }
                catch (TransferException failure)
                {
                    log.Warn(failure.Message);
                }
            }
        }
    }

    /// <param name="load">Gives the number of lines that it could not read.</param>
    private void Read(string kind, string? path, Func<string[], int> load, TransferLog log)
    {
        if (path is null || _read.Contains((kind, path)))
        {
            return;
        }

        var lines = TextFile.ReadExactLines(path) ?? [];

        // In a jar that a program wrote, bytes that are not UTF-8 are the server's own, and go back as they came.
        if (load(NetscapeCookies.IsWrittenByProgram(lines) ? lines : TextFile.AsCharacters(lines, path, log.Warn)) is > 0 and var unread)
        {
            log.Warn($"{unread} of the lines in '{path}' could not be read as {kind}.");
        }

        _read.Add((kind, path));
    }

    private void WriteLater(string kind, string? path, Func<string[], int> countUnread, Func<byte[]> content)
    {
        if (path is not null)
        {
            _toWrite[path] = new(path, kind, countUnread, content);
        }
    }
}
