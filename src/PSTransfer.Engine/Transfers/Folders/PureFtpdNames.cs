namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>Pure-FTPd puts underscores in the place of some characters, and does not say so. The name that results may be another file's.</summary>
internal static class PureFtpdNames
{
    /// <summary>What any command acts on: control characters are replaced.</summary>
    public static string Read(string name) => string.Concat(name.Select(each => each is < ' ' or '\x7f' ? '_' : each));

    /// <summary>What an upload or a rename makes: the blanks at both ends are replaced too.</summary>
    public static string Stored(string name) => Read(name).TrimStart(' ').PadLeft(name.Length, '_').TrimEnd(' ').PadRight(name.Length, '_');
}
