namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>
/// Many servers take a data connection only if it resumes the control connection's TLS session. SslStream keeps one session for each
/// server name, and none for an address. So each open control connection needs a name of its own: the host's in another mix of
/// letter case, which servers ignore, or for an address a name that exists nowhere.
/// </summary>
internal static class TlsSessionNames
{
    private const int MostVariants = 4096;

    private static readonly HashSet<string> InUse = [];

    public static string Take(string? serverName)
    {
        lock (InUse)
        {
            var variants = Enumerable.Range(0, MostVariants).Select(number =>
                serverName is null ? $"session{number}.invalid" : WithCase(serverName, number));
            return variants.FirstOrDefault(InUse.Add) ?? variants.First();
        }
    }

    public static void Release(string? name)
    {
        lock (InUse)
        {
            InUse.Remove(name ?? "");
        }
    }

    private static string WithCase(string name, int bits)
    {
        var letters = name.ToLowerInvariant().ToCharArray();
        for (var index = 0; index < letters.Length; index++)
        {
            if (char.IsAsciiLetter(letters[index]))
            {
                letters[index] = (bits & 1) == 0 ? letters[index] : char.ToUpperInvariant(letters[index]);
                bits >>= 1;
            }
        }

        return new(letters);
    }
}
