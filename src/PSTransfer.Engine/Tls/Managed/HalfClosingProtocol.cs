using Org.BouncyCastle.Tls;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>Can end its own side alone. The library's Close would stop it from reading too.</summary>
internal class HalfClosingProtocol : TlsClientProtocol
{
    public void SendCloseNotify()
    {
        if (!IsClosed)
        {
            RaiseAlertWarning(AlertDescription.close_notify, null);
        }
    }
}
