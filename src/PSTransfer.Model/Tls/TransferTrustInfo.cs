namespace PSTransfer;

/// <summary>One entry of the stored trust.</summary>
public sealed record TransferTrustInfo
{
    public TransferTrustKind Kind { get; init; }

    /// <summary>A name or an address. An anchor may have <c>*.domain</c>, or <c>*</c> for all.</summary>
    public string HostName { get; init; } = "";

    /// <summary>Null for an anchor.</summary>
    public int? Port { get; init; }

    /// <summary>The certificate's subject, or the type of a host key.</summary>
    public string Subject { get; init; } = "";

    /// <summary>The SHA-256 fingerprint of the certificate or the host key.</summary>
    public string Fingerprint { get; init; } = "";

    /// <summary>Set for a pin, which outlasts the certificate for as long as the key is kept.</summary>
    public string? PublicKeyPin { get; init; }

    public DateTime Added { get; init; }

    /// <summary>The file that holds it.</summary>
    public string? Path { get; init; }

    public override string ToString()
    {
        var scope = Port is null ? HostName : $"{(HostName.Contains(':') ? $"[{HostName}]" : HostName)}:{Port}";
        return PrintableText.Line(Kind switch
        {
            TransferTrustKind.Anchor => $"the stored CA {Subject} for {(scope == "*" ? "all hosts" : scope)}",
            TransferTrustKind.HostKey => $"the stored host key for {scope}",
            _ => $"the stored pin for {scope}",
        });
    }
}
