namespace PSTransfer.Engine.Certificates.Reading;

/// <param name="Body">The text between the markers, as it stands in the file.</param>
/// <param name="Fault">What is wrong with the markers, if anything.</param>
internal sealed record PemBlock(string Label, int Line, string Body, string? Fault = null);
