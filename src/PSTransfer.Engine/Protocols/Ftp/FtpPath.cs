using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>A URL's path as FTP commands need it (RFC 1738, section 3.2.2). It starts in the login's folder, unless it has a second slash.</summary>
/// <param name="Folders">One for each CWD, as wire text.</param>
/// <param name="Name">What the main command is given, which may be nothing.</param>
/// <param name="Type">The letter of a <c>;type=</c> suffix, in upper case.</param>
internal sealed record FtpPath(string[] Folders, string Name, bool IsFolder, char? Type)
{
    private const string TypeSuffix = ";type=";

    /// <summary>Whether LIST would read the name as options, as a pattern or as several names.</summary>
    public bool MisleadsList => Name.StartsWith('-') || Name.Any(" *?[{\\".Contains);

    public static FtpPath Parse(string urlPath, FtpCwdMethod method)
    {
        var hasType = urlPath.AsSpan(..^1).EndsWith(TypeSuffix, StringComparison.Ordinal);
        var type = hasType ? char.ToUpperInvariant(urlPath[^1]) : (char?)null;
        var path = FileRequests.WirePath(hasType ? urlPath[1..^(TypeSuffix.Length + 1)] : urlPath[1..]);
        WireText.RequireOneLine(path, "The URL's path", TransferErrorCode.MalformedUrl);

        var slash = path.LastIndexOf('/');
        var (folder, name) = (slash switch { < 0 => "", 0 => "/", _ => path[..slash] }, path[(slash + 1)..]);
        var (isFolder, steps) = (name.Length == 0, folder.Split('/', StringSplitOptions.RemoveEmptyEntries));
        var folders = (folder.StartsWith('/') ? ["/", .. steps] : steps).Select((step, index) => index == 0 ? Start(step) : Literal(step));
        return method switch
        {
            FtpCwdMethod.NoCwd => new([], isFolder || slash >= 0 ? Start(isFolder ? folder : path) : Literal(name), isFolder, type),
            FtpCwdMethod.SingleCwd => new(folder.Length == 0 ? [] : [Start(folder)], Literal(name), isFolder, type),
            _ => new([.. folders.Where(step => step != ".")], Literal(name), isFolder, type),
        };
    }

    /// <summary>Servers take a leading tilde for a home folder, and some drop leading blanks.</summary>
    private static string Literal(string name) => name is ['~' or ' ' or '\t', ..] ? "./" + name : name;

    /// <summary>A path's first folder may be a home.</summary>
    private static string Start(string path) => path.StartsWith('~') ? path : Literal(path);
}
