using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Audit.Scanning.Registries;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>Whether a server has one version, and with which suites in which order.</summary>
/// <param name="Basis">The hello by which they were found, but for its suites.</param>
internal sealed record VersionSurvey(Hello Basis, Found Suites)
{
    public TlsVersion Version => Basis.Version;

    public bool IsAccepted { get; init; } = Suites.Codes.Length > 0;

    public bool IsUnknown => !IsAccepted && !Suites.IsComplete;

    /// <summary>Null where there is nothing to choose from, or the server did not say.</summary>
    public bool? HasServerOrder { get; init; }

    public bool IsOrderUnknown => HasServerOrder is null && Suites.Codes.Length > 1 && Version != TlsVersion.Ssl2;

    /// <summary>A hello with those of the server's suites that fit. Null where none does.</summary>
    public Hello? HelloWith(Func<int, bool>? fits = null) =>
        Suites.Codes.Where(fits ?? (_ => true)).OrderBy(SuiteRegistry.IsDhe).Take(Hello.MaximumSuites).ToArray() is [_, ..] suites
            ? Basis with { Suites = suites, Depth = Depth.ServerHello }
            : null;
}
