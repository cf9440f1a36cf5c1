namespace PSTransfer.TestServers;

/// <summary>How a <see cref="HelloServer"/> answers. Versions, suites, groups and signatures are their numbers on the wire.</summary>
public sealed record HelloServerSpec
{
    public TestCertificate? Certificate { get; init; }

    public int[] Versions { get; init; } = [0x0303];

    /// <summary>In the server's order. Those of TLS 1.3 are 0x13xx, and those of SSL 2 have three bytes.</summary>
    public int[] Suites { get; init; } = [0xC02F];

    /// <summary>It chooses these like any other, and then fails with an internal error.</summary>
    public int[] BrokenSuites { get; init; } = [];

    public int[] Groups { get; init; } = [29];

    public int[] Signatures { get; init; } = [0x0401];

    public int DiffieHellmanBits { get; init; } = 2048;

    /// <summary>Takes a DHE suite only from a client that names a finite field.</summary>
    public bool NeedsNamedField { get; init; }

    public bool FollowsClientOrder { get; init; }

    public bool Compresses { get; init; }

    public bool LacksSecureRenegotiation { get; init; }

    public bool IgnoresFallbackSignal { get; init; }

    /// <summary>Sends no alerts, like Windows.</summary>
    public bool RefusesByHangingUp { get; init; }

    /// <summary>Hangs up on a hello with more than 64 suites, or of 256 to 511 bytes.</summary>
    public bool IsFussy { get; init; }

    /// <summary>Hellos of these versions get no answer, as behind some firewalls.</summary>
    public int[] SilentVersions { get; init; } = [];

    /// <summary>Hangs up on the first so many connections.</summary>
    public int BusyFor { get; init; }

    /// <summary>Hangs up on every connection after so many, as a rate limit does.</summary>
    public int Patience { get; init; } = int.MaxValue;
}
