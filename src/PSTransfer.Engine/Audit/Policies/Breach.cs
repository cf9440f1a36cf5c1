namespace PSTransfer.Engine.Audit.Policies;

/// <summary>One way in which an endpoint falls short of a rule.</summary>
/// <param name="Reason">A clause, without its full stop.</param>
internal sealed record Breach(string Reason, params string[] Remedy)
{
    public CertificateInfo? Certificate { get; init; }
}
