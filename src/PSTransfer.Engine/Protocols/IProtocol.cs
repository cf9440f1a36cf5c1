namespace PSTransfer.Engine.Protocols;

/// <summary>Carries out one try of one transfer. The Transfer that it is made with gives it connections, the upload and the sink.</summary>
internal interface IProtocol
{
    /// <summary>Ends well only if the whole body has gone to the sink. Fails with a <see cref="TransferException"/>.</summary>
    Task RunAsync();
}
