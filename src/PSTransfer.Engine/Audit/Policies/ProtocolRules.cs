using PSTransfer.Engine.Audit.Scanning;
using PSTransfer.Engine.Audit.Scanning.Registries;
using PSTransfer.Engine.Tls.Managed;
using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Audit.Policies;

/// <summary>The rules about what a server accepts. Each method is named for its key.</summary>
internal static class ProtocolRules
{
    public static Rule MinimumTlsVersion(Setting setting)
    {
        var minimum = setting.One<TlsVersion>();
        string Below(TlsVersion[] versions) => Prose.List(versions.Where(version => version < minimum).Select(TlsOffer.NameOf));
        return new((_, scan) => (Below(scan.Versions), Below(scan.UnknownVersions)) switch
        {
            ([_, ..] accepted, _) => [new($"it accepts {accepted}", ServerSettings.Versions(minimum))],
            (_, [_, ..] unknown) => [Rule.Unconfirmed(unknown)],
            _ => [],
        });
    }

    public static Rule RequiredVersions(Setting setting)
    {
        var required = setting.Many<TlsVersion>();
        return new((_, scan) => required.Except(scan.Versions).Select(version => scan.UnknownVersions.Contains(version)
            ? Rule.Unconfirmed(TlsOffer.NameOf(version))
            : new($"it lacks {TlsOffer.NameOf(version)}", "Turn that version on. The server or its TLS library may need an update first.")));
    }

    public static Rule AllowedCipherSuites(Setting setting) => Suites(setting, areAllowed: true);

    public static Rule ForbiddenCipherSuites(Setting setting) => Suites(setting, areAllowed: false);

    public static Rule AllowedGroups(Setting setting)
    {
        var allowed = Groups(setting);
        return Rule.About(nameof(TlsScan.Groups), scan => Prose.List(scan.Groups.Except(allowed)) is [_, ..] others
            ? new($"it accepts key exchange by {others}", $"Allow only {string.Join(", ", allowed)}.")
            : null);
    }

    public static Rule RequiredGroups(Setting setting)
    {
        var required = Groups(setting);
        return new((_, scan) => Prose.List(required.Except(scan.Groups)) switch
        {
            "" => [],
            var missing when scan.Unknown.Contains(nameof(scan.Groups)) => [Rule.Unconfirmed(missing)],
            var missing => [new($"it lacks key exchange by {missing}", "Add it to the server's groups. Its TLS library may need an update first.")],
        });
    }

    public static Rule MinimumCurveBits(Setting setting)
    {
        var least = setting.Number();
        string TooSmall(TlsScan scan) => Prose.List(scan.Groups.Where(group => GroupRegistry.CurveBitsOf(group) < least));
        return Rule.About(nameof(TlsScan.Groups), scan => TooSmall(scan) is [_, ..] small
            ? new($"it accepts curves of fewer than {least} bits: {small}", ServerSettings.Groups)
            : null);
    }

    public static Rule MinimumDiffieHellmanBits(Setting setting)
    {
        var least = setting.Number();
        static int? Smallest(TlsScan scan) => scan.Groups.Select(GroupRegistry.FiniteFieldBitsOf).Append(scan.DiffieHellmanBits).Min();
        return Rule.About(nameof(TlsScan.DiffieHellmanBits), scan => Smallest(scan) is { } bits && bits < least
            ? new($"it uses a Diffie-Hellman group of {bits} bits, where {least} are needed", ServerSettings.DiffieHellman)
            : null);
    }

    public static Rule RequireOcspStapling(Setting setting) => setting.Flag()
        ? Rule.About(nameof(TlsScan.HasOcspStapling), scan =>
            scan.HasOcspStapling == false ? new("it staples no OCSP response", ServerSettings.Stapling) : null)
        : new((_, _) => []) { NeedsScan = false };

    /// <summary>It says nothing of an endpoint that is not HTTPS. One that passes unverified was not asked, and so does not meet it.</summary>
    public static Rule MinimumHstsDays(Setting setting)
    {
        var days = setting.Number();
        var seconds = (long)TimeSpan.FromDays(1).TotalSeconds * days;
        var rule = Rule.About(nameof(TlsScan.Hsts), scan => scan.Hsts is { } hsts && hsts.MaxAgeSeconds < seconds
            ? new($"its HSTS is {hsts}, where {days} days are wanted", ServerSettings.Hsts(seconds))
            : null);
        return new((report, scan) => report is { IsValid: true, Tls.IsVerified: false } && report.Uri.StartsWith("https:", StringComparison.Ordinal)
            ? [new("its HSTS could not be read, as it is not verified", "Give the CA that vouches for it as -CaFile.")]
            : rule.Check(report, scan));
    }

    private static Rule Suites(Setting setting, bool areAllowed)
    {
        var names = setting.Names(
            SuiteRegistry.All.Select(SuiteRegistry.NameOf), "names of cipher suites, such as TLS_AES_128_GCM_SHA256 or *_CBC_*", IanaNameOf);
        var advice = areAllowed ? $"Allow only {Prose.List(names)}." : "Turn them off.";
        return Rule.About(nameof(TlsScan.CipherSuites), scan =>
            Prose.List(scan.CipherSuites.Select(suite => suite.Name).Where(name => names.Contains(name) != areAllowed)) is [_, ..] others
                ? new($"it accepts {others}", $"{advice} Scan.CipherSuites lists all that the server has.")
                : null);
    }

    private static string IanaNameOf(string name) =>
        CipherSuites.Usable.Where(suite => name.Equals(CipherSuites.OpenSslNameOf(suite), StringComparison.OrdinalIgnoreCase))
            .Select(CipherSuites.NameOf).FirstOrDefault(name);

    private static string[] Groups(Setting setting) =>
        setting.Names(GroupRegistry.All.Select(GroupRegistry.NameOf), "names of groups, such as x25519 or X25519MLKEM768", Curves.IanaNameOf);
}
